"""`fit`, under the import that the second release showed to authors of a paper's steps. Prefer `lifemix.fit`."""

from lifemix.results.entry import fit as fit
from lifemix.results.entry import fit_many as fit_many
