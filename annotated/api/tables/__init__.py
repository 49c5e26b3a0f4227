"""The verbs' work on whole tables, which have typed columns in place of labels."""
