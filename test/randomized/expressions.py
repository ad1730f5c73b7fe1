"""Trees of SQL text that know their simpler forms, so that a failure can be shrunk."""

from dataclasses import dataclass, replace

# How many values a Value has: one for each execution of a prepared or lateral query.
VARIANTS = 3


def quote(text):
    return "NULL" if text is None else "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True)
class Tree:
    """A template with a {} for each child, or with one {} for all of them if there is a joiner.

    A child can stand in for its parent when they have the same language.
    """

    language: str
    template: str
    children: tuple = ()
    joiner: str | None = None

    def render(self, bind=None):
        if not self.children:
            return self.template
        parts = [child.render(bind) for child in self.children]
        return self.template.format(*([self.joiner.join(parts)] if self.joiner else parts))

    def simpler(self):
        children = self.children
        yield from (child for child in children if child.language == self.language)
        for i, child in enumerate(children):
            if self.joiner and len(children) > 1:
                yield replace(self, children=children[:i] + children[i + 1 :])
            for other in child.simpler():
                yield replace(self, children=(*children[:i], other, *children[i + 1 :]))


def literal(text, type_name):
    return Tree("literal", f"{quote(text)}::{type_name}")


@dataclass(frozen=True)
class Value:
    """An operand that a statement may pass as a constant, a parameter or an outer reference."""

    type_name: str
    variants: tuple
    language = "value"

    @classmethod
    def draw(cls, type_name, make):
        return cls(type_name, tuple(make() for _ in range(VARIANTS)))

    def render(self, bind):
        return bind(self)

    def simpler(self):
        if len(set(self.variants)) > 1:
            for variant in self.variants:
                yield replace(self, variants=(variant,) * VARIANTS)
        else:
            for variant in self.variants[0].simpler():
                yield replace(self, variants=(variant,) * VARIANTS)
