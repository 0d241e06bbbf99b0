"""The words that files use for a sex."""

#: Lower-case words, and the sex that each stands for.
SEX_WORDS = {
    **dict.fromkeys(["m", "male", "man", "männlich", "mann", "männer"], "m"),
    **dict.fromkeys(["f", "w", "female", "woman", "weiblich", "frau", "frauen"], "f"),
}
