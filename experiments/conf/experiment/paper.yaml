# @package _global_
defaults: [table1, table2, table3, scaling, mu, conventions, conversion, _self_]
about: "The whole paper, its claims, and the experiments that explain the differences"
