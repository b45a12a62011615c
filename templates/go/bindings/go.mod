module tenterhook

go 1.24
