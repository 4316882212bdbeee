"""How much likelier some aligned bases are as codons than as non-coding DNA, in nats.

Three things tell: a gene has no stops, it uses amino acids as proteins do, and between two copies
of it the changes tend to keep the amino acid, or a like one.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from cpalign.coding.codons import STOP, translation_of
from cpalign.models.composition import BASE_PRIOR
from cpalign.models.hmm import BASES, Array, normalised

CODONS = ["".join(bases) for bases in product(BASES, repeat=3)]
#: The index of a codon with an ambiguous base, or with no partner. It scores nothing.
UNKNOWN = len(CODONS)
#: The share of each amino acid in typical proteins, in per cent.
AMINO_ACID_SHARES = dict(
    zip(
        "ARNDCQEGHILKMFPSTWYV",
        (8, 5.5, 4, 5.5, 1.5, 4, 6.5, 7, 2.5, 5.5, 10, 6, 2.5, 4, 5, 7, 5.5, 1, 3, 7),
        strict=True,
    )
)
#: The chance that a codon inside a gene is a stop. A pseudogene has a few.
STOP_CHANCE = 0.002
#: The weight, in codons, of typical proteins in the estimate of a gene's own codon usage.
USAGE_PRIOR = 120
#: Values of dN/dS that are tried: a conserved gene, a loose one, and a pseudogene.
OMEGAS = (0.1, 0.4, 1.0)
#: A change of amino acid is this many times as acceptable for each point of BLOSUM62.
LIKENESS = 1.3


def codon_indices(letters: str) -> NDArray[np.intp]:
    """The index of the codon that starts at each base.

    The last two are cut short, and so unknown.
    """
    codes = np.full(256, 2 * UNKNOWN)
    codes[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
    bases = codes[np.frombuffer(f"{letters}NN".encode(), np.uint8)]
    indices: NDArray[np.intp] = 16 * bases[:-2] + 4 * bases[1:-1] + bases[2:]
    return np.minimum(indices, UNKNOWN)


@cache
def amino_acids(genetic_code: int) -> NDArray[np.str_]:
    """The amino acid for each codon index; empty for the unknown codon."""
    return np.array([*map(translation_of(genetic_code).__getitem__, CODONS), ""])


def usage_scores(genetic_code: int, codons: NDArray[np.intp], seen: NDArray[np.intp]) -> Array:
    """For each codon index, its log-odds in a gene against DNA with the composition of `codons`.

    `seen` are codons of the gene itself, which show those that it prefers.
    """
    counts = np.bincount(codons[codons < UNKNOWN] % 4, minlength=4)
    frequencies = normalised(counts.astype(float) + BASE_PRIOR)
    by_chance = np.einsum("a,b,c->abc", frequencies, frequencies, frequencies).ravel()
    letters = amino_acids(genetic_code)[:UNKNOWN]
    of_its_kind = (letters[:, None] == letters) @ by_chance
    # The prior lies halfway between typical proteins and what the DNA's composition gives, since an
    # AT-rich gene's protein follows its DNA.
    in_proteins = np.array([AMINO_ACID_SHARES.get(letter, 0) / 100 for letter in letters])
    in_genes = (in_proteins + of_its_kind / by_chance[letters != STOP].sum()) / 2
    expected = in_genes * by_chance / of_its_kind
    # Each codon is left out of its own count, or it would be evidence for itself.
    others = np.maximum(np.bincount(seen, minlength=UNKNOWN + 1)[:UNKNOWN] - 1, 0)
    learnt = (others + USAGE_PRIOR * expected) / (others.sum() + USAGE_PRIOR)
    as_stop = STOP_CHANCE * by_chance / of_its_kind
    return np.append(np.log(np.where(letters == STOP, as_stop, learnt) / by_chance), 0)


@cache
def change_scores(genetic_code: int, omega: float) -> Array:
    """[codon, codon]: for what two codons differ in, given that they differ."""
    from Bio.Align import substitution_matrices

    letters = amino_acids(genetic_code)[:UNKNOWN]
    blosum = substitution_matrices.load("BLOSUM62")
    places = [blosum.alphabet.index(letter) for letter in letters]
    likeness = LIKENESS ** ((1 - omega) * np.asarray(blosum)[np.ix_(places, places)])
    accepted = np.where(letters[:, None] == letters, 1, np.minimum(omega * likeness, 1))

    # The mean acceptance among changes of as many bases, with transitions four times as common.
    bases = np.array(list(product(range(4), repeat=3)))
    apart = np.abs(bases[:, None] - bases)
    differences, weights = (apart > 0).sum(-1), 4.0 ** (apart == 2).sum(-1)
    means = np.bincount(differences.ravel(), (weights * accepted).ravel()) / np.bincount(
        differences.ravel(), weights.ravel()
    )
    return np.pad(np.log(accepted / means[differences]), (0, 1))
