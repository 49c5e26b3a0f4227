"""The public verbs, each in the module of its name. `options` defines their keywords, and `steps` their parts."""
