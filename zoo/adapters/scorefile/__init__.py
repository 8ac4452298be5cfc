"""Reading a lab's own score file, however it was saved. docs/score-files.md is its manual."""
