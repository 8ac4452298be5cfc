# The MOS rounded to one of five classes.
name: class
