// Package tenterhook has the host's interfaces, for a module written in Go. wit/ says what each function does.
// A string that goes to the host must be UTF-8.
package tenterhook

import (
	"errors"
	"unsafe"
)

type Level uint32

const (
	Debug Level = iota
	Info
	Warn
	Error
)

// Where the host leaves an answer. It is not on a goroutine's stack, which may move while the host is called.
var answer tagged

func optionalText() (string, bool) {
	if answer.tag == 0 {
		return "", false
	}
	return answer.text(), true
}

//go:wasmimport tenterhook:plugin/context@1.0.0 log
func hostLog(level Level, message string)

//go:wasmimport tenterhook:plugin/context@1.0.0 config
func hostConfig(key string, answer unsafe.Pointer)

//go:wasmimport tenterhook:plugin/context@1.0.0 metadata
func hostMetadata(key string, answer unsafe.Pointer)

//go:wasmimport tenterhook:plugin/context@1.0.0 principal
func hostPrincipal(answer unsafe.Pointer)

//go:wasmimport tenterhook:plugin/context@1.0.0 depth
func hostDepth() uint32

//go:wasmimport tenterhook:plugin/context@1.0.0 fuel-consumed
func hostFuelConsumed() uint64

//go:wasmimport tenterhook:plugin/effects@1.0.0 annotate
func hostAnnotate(key, value string)

//go:wasmimport tenterhook:plugin/effects@1.0.0 emit
func hostEmit(point, target, payload string)

//go:wasmimport tenterhook:plugin/state@1.0.0 get
func hostStateGet(key string, answer unsafe.Pointer)

//go:wasmimport tenterhook:plugin/state@1.0.0 set
func hostStateSet(key, value string)

//go:wasmimport tenterhook:plugin/state@1.0.0 delete
func hostStateDelete(key string)

//go:wasmimport tenterhook:plugin/sink@1.0.0 write
func hostSinkWrite(name, row string)

//go:wasmimport tenterhook:plugin/app@1.0.0 call
func hostAppCall(name, input string, answer unsafe.Pointer)

// A list of bytes is passed just as a string is, and an import can only be declared with the latter.
func asString(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

func Log(level Level, message string) { hostLog(level, message) }

func Config(key string) (value string, ok bool) {
	hostConfig(key, unsafe.Pointer(&answer))
	return optionalText()
}

func Metadata(key string) (value string, ok bool) {
	hostMetadata(key, unsafe.Pointer(&answer))
	return optionalText()
}

func Principal() (name string, ok bool) {
	hostPrincipal(unsafe.Pointer(&answer))
	return optionalText()
}

func Depth() uint32 { return hostDepth() }

func FuelConsumed() uint64 { return hostFuelConsumed() }

func Annotate(key, value string) { hostAnnotate(key, value) }

func Emit(point, target string, payload []byte) { hostEmit(point, target, asString(payload)) }

func StateGet(key string) (value []byte, ok bool) {
	hostStateGet(key, unsafe.Pointer(&answer))
	if answer.tag == 0 {
		return nil, false
	}
	return answer.bytes(), true
}

func StateSet(key string, value []byte) { hostStateSet(key, asString(value)) }

func StateDelete(key string) { hostStateDelete(key) }

func SinkWrite(name string, row []byte) { hostSinkWrite(name, asString(row)) }

func AppCall(name string, input []byte) ([]byte, error) {
	hostAppCall(name, asString(input), unsafe.Pointer(&answer))
	if answer.tag != 0 {
		return nil, errors.New(answer.text())
	}
	return answer.bytes(), nil
}
