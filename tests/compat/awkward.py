"""Generates the files that real trees seldom hold. They are the same in every run."""

import base64
import bz2
import gzip
import io
import lzma
import os
import random
import struct
import tarfile
import unicodedata
import zipfile
from pathlib import Path

SECRET = "tok_51e0aa77"
WORDS = [SECRET, "key", "keyboard", "Straße", "café", "пароль", "秘密鍵", "eval(", "=SUM(A1)", '<b>"&', "host.example"]
ABSENT = "nowhere_to_be_found"
TEXT = f"first line\ntoken = {SECRET}\nthe KEY of the keyboard, key key\n\nmyeval(x) eval(y)\nkey\nlast line\n".encode()
NEEDLE = random.Random(1).randbytes(3000)

Files = dict[str, bytes]


def write_files(root: Path, files: Files) -> None:
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def passage(seed: int, lines: int = 16) -> bytes:
    rng = random.Random(seed)
    return b"".join(b"sum_%d += price[%d] * count[%d];\n" % (seed, rng.randrange(99), line) for line in range(lines))


def names() -> Files:
    odd = ["not-utf8-\udcff\udcfe", "new\nline", "bang!name", "a.tar!member", "escape\x1b[31m\x07", "tab\there",
           'quote", comma', "back\\slash", "<img src=x>&", "-dash", "=formula", "50% #1?", "colon:1:", "cafe\u0301",
           "日本語", f"named-{SECRET}", f"{SECRET}/inside", "dir\udce9/file", ".hidden", "long" * 60]
    return {name: b"key in file %d\n" % (number % 14) for number, name in enumerate(odd)}


def encodings() -> Files:
    mixed = f"Der Schlüssel, die Straße\nun café: {SECRET} key\nпароль 秘密鍵 😀 key\n"
    # The old build took UTF-32 without a mark for binary, so there is no such file here.
    files = {f"{label}{suffix}": (mark + mixed).encode(label)
             for label in ("utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be")
             for suffix, mark in (("", ""), ("-bom", "\ufeff")) if mark or "32" not in label}
    legacy = {"shift_jis": "これは日本語の文章です。秘密鍵をここに書かないでください：key\n",
              "euc-jp": "これは日本語の文章です。秘密鍵はありません。\n", "iso-2022-jp": "これは秘密鍵です key\n",
              "gbk": "这是一个中文句子，里面没有密码。key\n", "cp1252": "Le café de la Straße est fermé, ükey été\n",
              "cp1251": "Это русский текст, и пароль здесь записан открыто.\n", "koi8-r": "Введите ваш пароль снова\n"}
    files |= {label: (text * 3 + SECRET).encode(label) for label, text in legacy.items()}
    return files | {
        "nfd": unicodedata.normalize("NFD", mixed).encode(),
        "upper": mixed.upper().encode(),
        "narrow-then-wide": TEXT + mixed.encode("utf-16le"),
        "wide-then-narrow": ("\ufeff" + mixed).encode("utf-16le") + TEXT,
        "wide-cut-off": ("\ufeff" + mixed).encode("utf-16le")[:-1],
        "stray-byte": mixed.encode() + b"\xff key \xc3\n",
        "late-legacy": b"plain ASCII\n" * 25_000 + (legacy["cp1251"] * 3).encode("cp1251"),
        "base64": b"".join(base64.encodebytes(b"x" * shift + TEXT) + b"\n" for shift in range(3)),
        "base64-wide": b"powershell -enc " + base64.b64encode(mixed.encode("utf-16le")),
    }


def contents() -> Files:
    noise = random.Random(2).randbytes
    return {
        "plain.txt": TEXT,
        "empty": b"",
        "crlf.txt": TEXT.replace(b"\n", b"\r\n"),
        "cr.txt": TEXT.replace(b"\n", b"\r"),
        "no-line-end.txt": b"key",
        "controls.txt": b"\x1b[1mkey\x1b[0m \x07\x7f \xc2\x9b \xe2\x80\xae\tend\n",
        "markup.html": b'=SUM(A1) <b>"& </script> key\n@key,"x"\nwww.host.example host.example\n',
        "context.txt": b"".join(b"key\n" if n in (0, 3, 4, 9, 20, 29) else b"line %d\n" % n for n in range(30)),
        "long-line.txt": b"x" * 262_140 + SECRET.encode() + "é".encode() * 40_000 + b" key\nkey\n",
        "dense-line.txt": (b"key " + b"." * 90) * 60 + b"\n",
        "blocks.txt": b"".join(b"row %d%s\n" % (n, b" key" * (n % 4999 == 0)) for n in range(70_000)),
        "binary.bin": b"\0\1" + noise(500) + TEXT + NEEDLE + SECRET.encode("utf-16le") + b"\0",
        "late-nul.txt": b"text\n" * 2000 + b"\0key\n",
        "needle.bin": NEEDLE,
    }


def tar(members: Files, form: int = tarfile.GNU_FORMAT) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=form) as archive:
        for name, content in members.items():
            header = tarfile.TarInfo(name)
            header.size = len(content)
            archive.addfile(header, io.BytesIO(content))
        for name, kind in (("link", tarfile.SYMTYPE), ("fifo", tarfile.FIFOTYPE), ("folder", tarfile.DIRTYPE)):
            header = tarfile.TarInfo(name)
            header.type = kind
            archive.addfile(header)
    return packed.getvalue()


def zipped(members: Files, method: int = zipfile.ZIP_DEFLATED, comment: bytes = b"") -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.comment = comment
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def gz(content: bytes) -> bytes:
    return gzip.compress(content, mtime=0)


def patched(content: bytes, offset: int, patch: bytes) -> bytes:
    return content[:offset] + patch + content[offset + len(patch):]


def archives() -> Files:
    members = {"dir/a.txt": TEXT, "wide!name": ("\ufeff" + TEXT.decode()).encode("utf-16le"), "empty": b"",
               f"{SECRET}.bin": b"\0" + TEXT + NEEDLE, "long/" * 30 + "name": b"key\n", "clean": b"nothing\n"}
    return {
        "text.gz": gz(TEXT) + gz(b"a second stream with a key\n"),
        "text.bz2": bz2.compress(TEXT),
        "text.xz": lzma.compress(TEXT, preset=0),
        "text.lzma": lzma.compress(TEXT, lzma.FORMAT_ALONE, preset=0),
        # A frame of one block that is stored as it is.
        "text.zst": b"\x28\xb5\x2f\xfd\x00\x00" + (len(TEXT) << 3 | 1).to_bytes(3, "little") + TEXT,
        "gnu.tar": tar(members | {"odd\udcff\nname": b"key\n"}) + b"a key after the end\n",
        "pax.tgz": gz(tar(members, tarfile.PAX_FORMAT)),
        "lib.a": b"!<arch>\n" + b"%-48s%-10d`\n" % (b"object.o/", len(TEXT)) + TEXT + b"\n" * (len(TEXT) % 2),
        "deflate.zip": zipped(members, comment=b"a key in the comment"),
        "stored.zip": zipped({"a": TEXT}, zipfile.ZIP_STORED),
        "bzip2.zip": zipped({"a": TEXT}, zipfile.ZIP_BZIP2),
        "installer.sh": b"#!/bin/sh\necho key\n" + zipped({"a": TEXT}),
        "nested.tar": tar({"app.zip": zipped({"inner.tgz": gz(tar({"deep.txt": TEXT}))}), "after": b"key\n"}),
        "large.gz": gz(b"filler\n" * 100_000 + TEXT),
        "unsupported.7z": b"7z\xbc\xaf\x27\x1c\0\4" + TEXT,
        "unsupported.rar": b"Rar!\x1a\x07\x01\0" + TEXT,
    }


def damaged_archives() -> Files:
    text = TEXT + passage(0, 400) + TEXT
    stored = zipped({"first": TEXT, "second": TEXT}, zipfile.ZIP_STORED)
    directory = stored.index(b"PK\1\2")

    def with_field(offset: int, value: int) -> bytes:
        """Sets a field of the first member, in its own header and in the directory."""
        field = struct.pack("<H", value)
        return patched(patched(stored, offset, field), directory + offset + 2, field)

    whole = {"gz": gz(text), "xz": lzma.compress(text, preset=0), "bz2": bz2.compress(text),
             "tar": tar({"a": TEXT, SECRET: text}), "zip": zipped({"a": TEXT, SECRET: text})}
    return {f"cut.{kind}": packed[:len(packed) // 2] for kind, packed in whole.items()} | {
        "checksum.gz": patched(whole["gz"], len(whole["gz"]) - 8, b"\0\0\0\0"),
        "checksum.zip": patched(stored, 36, b"X"),
        "header.tar": patched(tar({"a": TEXT, "b": TEXT, "c": TEXT}), 1024 + 148, b"garbage!"),
        "encrypted.zip": with_field(6, 1),
        "method.zip": with_field(8, 97),
        "nested.tar": tar({"cut.gz": whole["gz"][:200], "after": TEXT}),
    }


def copies() -> Files:
    image = random.Random(3).randbytes(300_000)
    folder = {"one.c": passage(1), "sub/two.c": passage(2), "empty": b""}
    return {f"{name}/{path}": content for name in ("original", "copy", "odd\udcff\ncopy")
            for path, content in folder.items()} | {
        "image": image, "backup/image": image, "backup/edited": image[:100_000] + b"edit" + image[100_000:],
        "backup/same-start": image[:-1] + b"x",
        "quoted.c": b"int key;\n" + passage(1) + b"between\n" + passage(3),
        "wrapped.c": passage(3).replace(b" * ", b"\r\n  * "),
        "upper.c": passage(3).upper(),
        "wide.c": ("\ufeff" + passage(2).decode()).encode("utf-16le"),
        "zeros.c": b"0, 0, 0, 0, 0, 0,\n" * 60,
    } | {f"many/{number}.c": passage(4) + b"end %d\n" % number for number in range(12)}


def write_tree(root: Path) -> None:
    folders = {"names": names(), "encodings": encodings(), "contents": contents(), "archives": archives(),
               "damaged": damaged_archives(), "copies": copies(),
               "ignoring": {".gitignore": b"*.log\n!kept.log\nbuild/\n", "a.log": TEXT, "kept.log": TEXT,
                            "build/out": TEXT, ".git/config": TEXT, "a/b/c/deep.txt": TEXT},
               "links": {"file": TEXT + b"linked\n", "folder/inside": b"key\n"}}
    for name, files in folders.items():
        write_files(root / name, files)
    for name, target in {"to-file": "file", "to-folder": "folder", "broken": "absent", "folder/loop": ".."}.items():
        (root / "links" / name).symlink_to(target)
    os.link(root / "links/file", root / "links/hard")
    os.link(root / "copies/image", root / "copies/image-link")
    os.mkfifo(root / "links/fifo")
