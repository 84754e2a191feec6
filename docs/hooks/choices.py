"""A Griffe extension that shows a parameter's choices in the reference as they are written."""

import griffe


class KeepChoices(griffe.Extension):
    """Griffe reads `{"a", "b"} or float` as the names of two types, and drops the rest."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace(" : {", " : one of {")
