"""Small summaries that estimate each item's count. Their state lies in arrays that the caller owns."""
