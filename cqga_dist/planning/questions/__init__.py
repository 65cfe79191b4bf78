"""What a planner asks of a plan: move this, why is that late, what if, and by when."""
