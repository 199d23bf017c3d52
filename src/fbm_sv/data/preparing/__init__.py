"""What a series means: its quantity and unit, its clock, and the measures made from bars."""
