"""From a file or a Python object to series, in stages: formats, cells, layout, rows, columns, values."""
