"""Each traveller's journey by public transport, and how it compares with their ride."""
