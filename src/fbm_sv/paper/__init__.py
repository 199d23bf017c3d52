"""The tables and figures of Beskos, Dureau and Kalogeropoulos (2015)."""
