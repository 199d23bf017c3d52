"""Where series come from: files, the mirror and downloads."""
