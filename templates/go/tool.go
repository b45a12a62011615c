package main

import (
	"fmt"

	"tenterhook"
)

func describe() []tenterhook.Descriptor {
	return []tenterhook.Descriptor{{Name: "greet", Description: "Greets a name."}}
}

func call(name string, input []byte) ([]byte, error) {
	if len(input) == 0 {
		return nil, fmt.Errorf("give a name to %s", name)
	}
	return fmt.Appendf(nil, "Hello, %s!", input), nil
}

func init() { tenterhook.Describe, tenterhook.Call = describe, call }

func main() {}
