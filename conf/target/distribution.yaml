# The share of viewers who give each of the five ratings.
name: distribution
