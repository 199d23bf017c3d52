"""From raw series to datasets."""
