"""How often the tests call two equal models different, in simulation.

    python experiments/bootstrap_size.py

Each simulated model errs by a bias for the content, plus noise for the stimulus.
"""

import numpy as np

from zoo.evaluation.significance import ALPHA, ContentBootstrap, f_test

TRIALS = 2000

if __name__ == "__main__":
    random = np.random.default_rng(0)
    for count in (6, 16, 60):
        contents = np.repeat(np.arange(count), random.integers(24, 96, count))
        bootstrap, called = ContentBootstrap(contents), []
        for _ in range(TRIALS):
            errors = random.normal(0, 0.25, (count, 2))[contents] + random.normal(
                0, 0.3, (len(contents), 2)
            )
            rmse = np.sqrt(np.mean(errors**2, axis=0))
            called.append([bootstrap.p_values(errors**2)[0, 1], f_test(*rmse, len(contents))])
        print(
            "{} contents: the bootstrap {:.1%}, P.1401's F-test {:.1%}".format(
                count, *np.mean(np.array(called) < ALPHA, axis=0)
            )
        )
