"""One-message schemes that send polynomials: chapter 4 of the thesis, with a folder for each family."""
