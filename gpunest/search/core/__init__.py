"""What every part of the search shares: the job, its layouts, the objective and the budget."""
