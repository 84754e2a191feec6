"""A MkDocs hook that shows what each Python block prints and draws, and builds the gallery."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from running import PYTHON_BLOCK, ROOT, Output, run_cached

FIGURE_MARKER = re.compile(r"^<!-- figure (\S+\.py) -->$", re.MULTILINE)
LINK_TO_EXAMPLE = re.compile(r"\]\(\.\./examples/(\w+)\.py\)")


@dataclass
class Site:
    """The files of the manual, to which pages and figures are added."""

    files: Files
    config: MkDocsConfig

    def add(self, name: str, content: str | bytes) -> str:
        self.files.append(File.generated(self.config, name, content=content))
        return name

    def show(self, output: Output, name: str, description: str) -> str:
        """Markdown for an output's figures, each a link to itself at full size, and its text."""
        parts = []
        for number, image in enumerate(output.figures, 1):
            path = self.add(f"built/{name}-{number}.png", image)
            parts.append(f"[![{description}]({path}){{ .figure }}]({path})")
        if output.printed:
            parts.append(f"````{{ .text .printed .no-copy }}\n{output.printed}\n````")
        return "".join(f"\n{part}\n" for part in parts)


def on_files(files: Files, config: MkDocsConfig) -> None:
    site = Site(files, config)
    pages = files.documentation_pages()
    cards = [add_example(site, script) for script in sorted(ROOT.glob("examples/*.py"))]
    for page in pages:
        source = Path(config.docs_dir, page.src_uri)
        text = with_outputs(site, source, page.content_string)
        text = with_figures(site, source, text)
        text = LINK_TO_EXAMPLE.sub(r"](example-\1.md)", text)
        gallery = '<div class="grid cards" markdown>\n\n{}\n\n</div>'.format("\n".join(cards))
        page.content_string = text.replace("<!-- gallery -->", gallery)


def with_outputs(site: Site, page: Path, text: str) -> str:
    """The page, with each Python block followed by its output."""
    outputs = enumerate(run_cached(page, PYTHON_BLOCK.findall(text)), 1)

    def extend(block: re.Match[str]) -> str:
        number, output = next(outputs)
        return block[0] + site.show(output, f"{page.stem}-{number}", "The plot of the code above")

    return PYTHON_BLOCK.sub(extend, text)


def with_figures(site: Site, page: Path, text: str) -> str:
    """The page, with each figure marker replaced by the figure that its script draws."""

    def draw(marker: re.Match[str]) -> str:
        script = ROOT / marker[1]
        code = script.read_text("utf-8")
        # The script may read the page's tables, so a change in the page must outdate the cache.
        [output] = run_cached(script, [f"{code}\n# {page.read_bytes()!r}"])
        title, _, _ = split_script(code)
        return site.show(output, f"{page.stem}-{script.stem}", title)

    return FIGURE_MARKER.sub(draw, text)


def add_example(site: Site, script: Path) -> str:
    """Add the page of one example, and return its card for the gallery."""
    code = script.read_text("utf-8")
    title, description, body = split_script(code)
    [output] = run_cached(script, [code])
    name = f"example-{script.stem}"
    site.add(
        f"{name}.md",
        f"# {title}\n\n{description}\n{site.show(output, name, title)}\n"
        f'## The script\n\n```python title="examples/{script.name}"\n{body}\n```\n\n'
        "[Back to the gallery](gallery.md)\n",
    )
    return f"- [![](built/{name}-1.png){{ .figure }} {title}]({name}.md)"


def split_script(code: str) -> tuple[str, str, str]:
    """A script's title, the rest of its docstring, and the code below that."""
    module = ast.parse(code)
    title, _, description = (ast.get_docstring(module) or "").partition("\n")
    body = "\n".join(code.splitlines()[module.body[0].end_lineno :])
    return title.rstrip("."), description.strip(), body.strip()
