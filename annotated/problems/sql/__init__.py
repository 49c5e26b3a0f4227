"""SQL on one table: from statements to selections, and from proved rows to results. It has no algebra."""
