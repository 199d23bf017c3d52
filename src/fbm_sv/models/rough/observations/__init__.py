"""The kinds of series, one in each file. `RoughModel.kinds` lists them."""
