"""How many vehicles a result's rides need, and what they cost."""
