"""An appraisal: the fleet for each case of demand, each assumption moved, and the plan in late traffic."""
