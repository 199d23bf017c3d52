"""From each asset's fit to statements about a class or a period."""
