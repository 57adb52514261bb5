"""What any search over chains of stops needs: numbered nodes, walks to them, legs between them, and timing."""
