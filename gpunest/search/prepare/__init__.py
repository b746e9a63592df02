"""Between the user's problem and result, and the search's job and layouts."""
