"""Small corpora on disk. Finding sentences decodes no audio, so recordings are empty files."""

from prosody.corpus.layouts import discover


def build(root, files, encoding="utf-8"):
    """`files` maps paths to texts. With the text None, the key is spaced names of empty files."""
    for names, text in files.items():
        for name in names.split() if text is None else [names]:
            path = root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else (text or "").encode(encoding))
    return root


def sentences(listing):
    return [(entry.speaker, entry.id, entry.text) for entry in listing.entries]


def found(tmp_path, files, **options):
    return discover(build(tmp_path / "corpus", files), **options)
