"""A Griffe extension that shows numpydoc's parameters in the API reference as they are written."""

from itertools import groupby

import griffe


class ParametersAsWritten(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **_: object) -> None:
        if not obj.docstring:
            return
        # Griffe reads `{"a", "b"} or float` as the names of two types, and drops the rest.
        obj.docstring.value = obj.docstring.value.replace(" : {", " : one of {")
        for section in obj.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                section.value = regroup(section.value)


def regroup(parameters: list[griffe.DocstringParameter]) -> list[griffe.DocstringParameter]:
    """Griffe splits an entry for several names, and gives all the type and default of the first."""
    entries = []
    for description, group in groupby(parameters, lambda parameter: parameter.description):
        shared = list(group)
        if description and len(shared) > 1:
            names = ", ".join(parameter.name for parameter in shared)
            shared = [griffe.DocstringParameter(names, description=description)]
        entries.extend(shared)
    return entries
