"""What several rules or scripts share."""
