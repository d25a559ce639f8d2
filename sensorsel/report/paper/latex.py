"""Text and tables for LaTeX. The files are ASCII, and need only booktabs and graphicx."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': r"\texttt{\char34}",
    "`": r"{}`",
    "²": "$^2$",
    "µ": r"$\mu$",
    "∞": r"$\infty$",
    "≈": r"$\approx$",
    "×": r"$\times$",
    "≥": r"$\geq$",
    "†": r"$^\dagger$",
    "★": r"$\star$",
    "–": "--",
    "−": "$-$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "  # noqa: SIM905
        "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
_SYMBOLS = re.compile(r"\b(?:([Md])\\?_(max|s)|([MG]))\b")


def escaped(text: str) -> str:
    """The text escaped for pdflatex. A character that it lacks is written as its code point."""
    return "".join(map(_sign, unicodedata.normalize("NFC", " ".join(text.split()))))


def with_symbols(text: str) -> str:
    """The text escaped for LaTeX, with the names of axes set as mathematics."""
    return symbols_as_math(escaped(text))


def symbols_as_math(text: str) -> str:
    """The text with M, G, M_max, d_max and d_s set between $ signs, for LaTeX or Matplotlib."""
    return _SYMBOLS.sub(lambda m: rf"${m[1]}_\mathrm{{{m[2]}}}$" if m[1] else f"${m[3]}$", text)


def _sign(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if sign in _GREEK:
        return f"$\\{_GREEK[sign]}$"
    if sign.isascii() and sign.isprintable():
        return sign
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"U+{ord(sign):04X}"


def tabular(alignment: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The LaTeX of a booktabs table. The heads and cells must be LaTeX already."""
    # The braces keep a line break from taking a leading [ or * of the next row for its own.
    head, *body = (f"{{{first}}} & {' & '.join(rest)} \\\\" for first, *rest in (heads, *rows))
    lines = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", head, r"\midrule"]
    return "\n".join([*lines, *body, r"\bottomrule", r"\end{tabular}", ""])


def floated(name: str, caption: str, *, table: bool, wide: bool) -> str:
    """The LaTeX float that includes the figure or table file `name`, with a caption and label."""
    kind = ("table" if table else "figure") + ("*" if wide else "")
    title = rf"\caption{{{with_symbols(caption)}}}\label{{{'tab' if table else 'fig'}:{name}}}"
    if table:
        parts = [title, r"\smallskip", rf"\fitted{{\footnotesize\input{{{name}.tex}}\unskip}}"]
    else:
        parts = [rf"\includegraphics[width=\linewidth]{{{name}.pdf}}", title]
    return "\n".join([rf"\begin{{{kind}}}[tp]", r"\centering", *parts, rf"\end{{{kind}}}", ""])


def document(floats: Sequence[str]) -> str:
    """A two-column LaTeX document of all the floats, to compile as it is or to copy from."""
    lines = [
        r"\documentclass[twocolumn]{article}",
        r"\usepackage{booktabs,graphicx}",
        r"\usepackage[margin=0.7in,columnsep=0.2in]{geometry}",
        "% A table that is wider than the text shrinks to fit.",
        r"\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}",
        r"\begin{document}",
        "",
    ]
    for count, each in enumerate(floats, start=1):
        # LaTeX holds only so many floats that wait for a page.
        lines += [each, r"\clearpage"] if count % 48 == 0 else [each]
    return "\n".join([*lines, r"\end{document}", ""])
