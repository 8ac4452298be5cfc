"""What every layer uses: files, digests, text, kernels, cores and the console."""
