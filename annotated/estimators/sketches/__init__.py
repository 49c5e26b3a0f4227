"""Small summaries of a stream, which the estimators share."""
