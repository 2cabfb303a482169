"""XML as elements that remember their lines.

It is as forgiving as TinyXML-2, which BehaviorTree.CPP reads with: real files have a bare `<` or
`&&` in an attribute, and `--` in a comment, all of which a conforming parser refuses. Nothing is
fetched, and only XML's own five entities and character references are expanded.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from treebot.errors import InputError, Place

MAX_ELEMENTS = 100_000
MAX_LEVELS = 110  # a tree's 100, and room for the elements around it

_NAME = r"[^\W\d][-\w.:]*"
_OPEN = re.compile(rf"<\s*({_NAME})")
_ATTRIBUTE = re.compile(rf"""\s*({_NAME})\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_END_OF_TAG = re.compile(r"\s*(/?)>")
_CLOSE = re.compile(rf"</\s*({_NAME})\s*>")
_ENTITY = re.compile(r"&(?:(lt|gt|amp|quot|apos)|#([0-9]{1,7})|#x([0-9a-fA-F]{1,6}));")
_CHARACTERS = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
_SKIPPED = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<!": ">"}


@dataclass(eq=False)
class Element:
    tag: str
    place: Place
    attributes: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    """The place of each attribute."""
    children: list[Element] = field(default_factory=list)
    text: str = ""
    comment: str = ""
    """For the root, the comment above it."""

    def walk(self) -> Iterator[Element]:
        pending = [self]
        while pending:
            yield (element := pending.pop())
            pending += reversed(element.children)


def parse_xml(text: str, file: str) -> Element:
    """The root element of `text`, which came from `file`."""
    return _Reader(text, file).root()


def _expanded(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        if match[1]:
            return _CHARACTERS[match[1]]
        code = int(match[2]) if match[2] else int(match[3], 16)
        return chr(code) if 0 < code < 0xD800 or 0xE000 <= code < 0x110000 else match[0]

    return _ENTITY.sub(character, text)


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self._text, self._file = text, file
        self._at, self._line = 0, 1
        self._pieces: defaultdict[Element, list[str]] = defaultdict(list)
        """The text so far of each open element."""

    def _advance(self, to: int) -> Place:
        self._line += self._text.count("\n", self._at, to)
        self._at = to
        return Place(self._file, self._line)

    def root(self) -> Element:
        text, document = self._text, Element("", Place(self._file, 1))
        stack, count = [document], 0
        while (start := text.find("<", self._at)) >= 0:
            self._pieces[stack[-1]].append(_expanded(text[self._at : start]))
            place = self._advance(start)
            if opening := _OPEN.match(text, start):
                element, empty = self._tag(opening, place)
                stack[-1].children.append(element)
                if not empty:
                    stack.append(element)
                if (count := count + 1) > MAX_ELEMENTS:
                    cause = f"over the limit of {MAX_ELEMENTS:,} elements"
                    raise InputError.at(place, cause, "Use fewer, or a loop.")
                if len(stack) > MAX_LEVELS:
                    raise InputError.at(place, "over the limit of 100 levels", "Flatten it.")
            elif closing := _CLOSE.match(text, start):
                if len(stack) == 1:
                    raise _broken(place, f"</{closing[1]}> closes nothing", "Remove it.")
                if closing[1] != (last := stack.pop()).tag:
                    cause = f"</{closing[1]}> meets <{last.tag}> from line {last.place.line}"
                    raise _broken(place, cause, "Close that first, or end its tag with />.")
                last.text = "".join(self._pieces.pop(last)).strip()
                self._advance(closing.end())
            else:
                self._skip(place, document, stack[-1])
        if len(stack) > 1:
            raise _broken(stack[-1].place, f"<{stack[-1].tag}> is never closed", "Close it.")
        if not document.children:
            raise InputError.at(document.place, "the file holds no XML", "Check the path.")
        root, *others = document.children
        if others:
            raise _broken(others[0].place, "a second top element", f"Put it inside <{root.tag}>.")
        root.comment = document.comment
        return root

    def _tag(self, opening: re.Match[str], place: Place) -> tuple[Element, bool]:
        """An element with its attributes, and whether its tag also closes it."""
        element = Element(opening[1], place)
        self._advance(opening.end())
        while found := _ATTRIBUTE.match(self._text, self._at):
            name, where = found[1], self._advance(found.start(1))
            if name in element.attributes:
                raise _broken(where, f"duplicate attribute '{name}'", "Keep one.")
            element.attributes[name] = _expanded(found[2] or found[3] or "")
            element.places[name] = where
            self._advance(found.end())
        if not (end := _END_OF_TAG.match(self._text, self._at)):
            remedy = 'Write each attribute as name="value", and end the tag with > or />.'
            raise _broken(self._advance(self._at), f"cannot read the tag <{element.tag}", remedy)
        self._advance(end.end())
        return element, bool(end[1])

    def _skip(self, place: Place, document: Element, within: Element) -> None:
        """Pass a comment or a declaration, or take CDATA as text."""
        text, start = self._text, self._at
        opener = next((each for each in _SKIPPED if text.startswith(each, start)), None)
        if opener is None:
            raise _broken(place, "a < starts no tag", "Remove it, or write &lt;.")
        end = text.find(_SKIPPED[opener], start + len(opener))
        if end < 0:
            raise _broken(place, f"{opener} is never closed", f"End it with {_SKIPPED[opener]}.")
        inside = text[start + len(opener) : end]
        if opener == "<!" and re.search(r"\[|ENTITY", inside):
            raise InputError.at(place, "XML entities are not expanded", "Write the values out.")
        if opener == "<![CDATA[":
            self._pieces[within].append(inside)
        if opener == "<!--" and not document.children:
            document.comment = " ".join(inside.split())
        self._advance(end + len(_SKIPPED[opener]))


def _broken(place: Place, cause: str, remedy: str) -> InputError:
    return InputError.at(place, f"broken XML: {cause}", remedy)
