"""Reading the report's pages back, as a reader would."""

from html.parser import HTMLParser
from urllib.parse import urlsplit

HOSTILE = "</script><img src=x onerror=alert(1)> \"Ñ\" 'é' ../a\\b $x$ {0} {{ 7*7 }} %1 &amp; -->"


class Page(HTMLParser):
    """`tables` has each table's rows by heading, under its key. `text` is what can be seen."""

    def __init__(self, path):
        super().__init__()
        self.path, self.text = path, ""
        self.tags, self.ids, self.links, self.tables = [], [], [], {}
        self._row = self._cell = None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append(tag)
        self.ids += [attributes["id"]] if "id" in attributes else []
        self.links += [attributes["href"]] if tag in ("a", "use") else []
        if "data-table" in attributes:
            self._rows = self.tables.setdefault(attributes["data-table"], [])
        if tag == "tr":
            self._row = []
        if tag in ("td", "th"):
            self._cell = ""

    def handle_data(self, text):
        if self.cdata_elem not in ("style", "script"):
            self.text += text + " "
        if self._cell is not None:
            self._cell += text

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._row.append(self._cell)
            self._cell, self._is_heading = None, tag == "th"
        if tag == "tr" and self._is_heading:
            self._headings = self._row
        elif tag == "tr":
            self._rows.append(dict(zip(self._headings, self._row, strict=True)))

    def column(self, table, heading):
        return [row[heading] for row in self.tables[table]]


def read_site(folder):
    return {path.resolve(): Page(path) for path in folder.rglob("*.html")}


def broken_links(pages):
    broken = []
    for path, page in pages.items():
        for link in map(urlsplit, page.links):
            target = pages.get((path.parent / link.path).resolve()) if link.path else page
            if link.scheme or target is None or link.fragment not in ("", *target.ids):
                broken.append((path.name, link.geturl()))
    return broken
