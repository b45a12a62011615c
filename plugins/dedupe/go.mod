module example.com/dedupe

go 1.24

require tenterhook v0.0.0

replace tenterhook => ./bindings
