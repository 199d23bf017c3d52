"""From records and tables to figures and pages."""
