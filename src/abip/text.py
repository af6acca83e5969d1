"""Users' text, made safe for one line of a file or a terminal."""


def printable(text: str) -> str:
    """Spells out line breaks, control codes and the undecodable bytes of file names."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
