"""Shows results to a person: as text, as HTML for notebooks, and as plots."""
