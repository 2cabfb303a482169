"""Tree files over each stated limit, with the words that refuse them."""


def _file(text):
    def make(folder):
        (folder / "tree.yaml").write_text(text())
        return folder / "tree.yaml"

    return make


def _aliases():
    levels = [f"  a{n + 1}: &a{n + 1} {{Sequence: [*a{n}, *a{n}, *a{n}]}}" for n in range(30)]
    return "\n".join(["params:", "  a0: &a0 Success", *levels, "tree: *a30"])


def _subtrees(folder):
    for n in range(30):
        inner = f"Subtree: {{file: {n + 1}.yaml}}" if n < 29 else "Success"
        (folder / f"{n}.yaml").write_text(f"tree: {{Sequence: [{inner}, {inner}, {inner}]}}")
    return folder / "0.yaml"


CASES = {
    "bytes": (_file(lambda: "tree: Success\n#" + "x" * 5_000_000), "5 MB"),
    "levels": (
        _file(lambda: "tree: " + "{Inverter: [" * 100 + "Success" + "]}" * 100),
        "100 levels",
    ),
    "brackets": (_file(lambda: "tree: " + "[" * 1_000_000), "100 levels"),
    "nodes": (_file(lambda: "tree:\n Sequence:\n" + " - Success\n" * 20_000), "20,000 nodes"),
    "values": (_file(lambda: "tree: [" + "1," * 2_000_000 + "]"), "20,000 nodes"),
    "aliases": (_file(_aliases), "20,000 nodes"),
    "subtrees": (_subtrees, "20,000 nodes"),
}
