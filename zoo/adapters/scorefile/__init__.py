"""Reading a lab's own score file, however it was saved. docs/datasets.md is its manual."""
