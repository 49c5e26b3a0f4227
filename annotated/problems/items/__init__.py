"""Problems on the counts of items."""
