"""The model of Beskos, Dureau and Kalogeropoulos (2015), compiled by hand."""
