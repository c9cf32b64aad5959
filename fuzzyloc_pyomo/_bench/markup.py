"""Headings, paragraphs and tables as Markdown and as LaTeX. All text stays text."""

import re
from collections.abc import Sequence

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # after a line break they would be its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def _one_line(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#@]|:(?=//)", r"\\\g<0>", _one_line(text))


def _in_latex(text: str) -> str:
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(_LATEX.get(sign, sign) for sign in _one_line(text)))


class Document:
    """The same parts in both languages. The LaTeX is a fragment for \\input."""

    def __init__(self) -> None:
        self.markdown, self.latex = "", "% Needs \\usepackage{booktabs}.\n"

    def heading(self, text: str) -> None:
        self._add(f"### {_in_markdown(text)}", f"\\subsection*{{{_in_latex(text)}}}")

    def paragraph(self, text: str) -> None:
        self._add(_in_markdown(text), _in_latex(text))

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
        """The other columns hold numbers."""
        columns = ("l" * text_columns).ljust(len(header), "r")
        lines = [[*map(_in_markdown, row)] for row in (header, *rows)]
        lines.insert(1, ["---" if side == "l" else "--:" for side in columns])
        top, *body = (" & ".join(map(_in_latex, row)) + r" \\" for row in (header, *rows))
        tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", top, r"\midrule", *body, r"\bottomrule"]
        latex = "\n".join([r"\begin{center}\small", *tabular, r"\end{tabular}", r"\end{center}"])
        self._add("\n".join(f"| {' | '.join(cells)} |" for cells in lines), latex)

    def _add(self, markdown: str, latex: str) -> None:
        self.markdown += f"\n{markdown}\n" if self.markdown else f"{markdown}\n"
        self.latex += f"\n{latex}\n"
