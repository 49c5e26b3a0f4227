"""Shows a docstring on the site as `help()` does: with its examples as code, and a verb's options."""

import re

import griffe

import annotated


class AsInHelp(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring is None:
            return
        text = obj.docstring.value
        if obj.is_function and obj.name in annotated.__all__:
            verb = getattr(annotated, obj.name)
            if verb.__module__ == obj.module.path:
                _, heading, options = verb.__doc__.partition("\n\nOptions:\n")
                text += f"{heading}\n" + re.sub(r"(?m)^    (\w+):", r"- `\1`:", options)
        obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", r"\n```python\n\g<0>\n```", text)
