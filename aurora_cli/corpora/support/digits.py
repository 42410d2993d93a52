"""The words for digits."""

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
ARABIC_DIGITS = ("صفر", "واحد", "اثنان", "ثلاثة", "أربعة", "خمسة", "ستة", "سبعة", "ثمانية", "تسعة")
_BY_SIGN = {**{str(value): word for value, word in enumerate(DIGITS)}, "z": "zero", "o": "oh"}


def spell(signs: str) -> tuple[str, ...]:
    """The words of a digit string in a file name, where Z is "zero" and the letter O is "oh"."""
    return tuple(_BY_SIGN[sign] for sign in signs.lower())
