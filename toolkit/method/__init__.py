"""The search for attractive rides: units, shareability, extension and stops."""
