root: ??? # a prepared corpus, or a raw one that is prepared once and cached
language: null # such as zh or en; by default a prepared corpus's own, or told from the text
lexicon: null # a pronunciation dictionary for a raw corpus
alignments: null # a folder of TextGrids for a raw corpus
encoding: null # of a raw corpus's transcripts, where it cannot be told
pitch: dio # or harvest
speakers: null # train on these alone, such as [anna,bo]
batch_size: 32
shapes: null # pad training batches to this many fixed shapes, for compile=true and CUDA graphs
validation_share: 0.05
workers: 0
