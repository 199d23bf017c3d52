"""From fits to tables, figures and pages."""
