"""The paper's design. It is apart from the printed tables, so that correcting one of those reruns no fit."""

PAPER_GRID, FINE_GRID = 10, 100  # steps a day
COMPARISON_HURST = 0.3  # of the data behind Table 3 and Figures 1 and 2
PAPER_DAYS = 250
