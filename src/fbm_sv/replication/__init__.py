"""The paper's tables, figures and verdicts."""
