module example.com/{{name}}

go 1.24

require tenterhook v0.0.0

replace tenterhook => ./bindings
