"""A true bound: a price for each traveller, such that no attractive ride is worth more than it costs."""
