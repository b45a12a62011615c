package tenterhook

import "unsafe"

// An observer alone returns no pointer.
var _ unsafe.Pointer

type Event struct {
	Point   string
	Target  string
	Tick    uint64
	Payload []byte
}

// if hook
// Run is the hook. Set it in an init function.
var Run func(event Event) Verdict

type Verdict struct {
	tag   uint8
	value []byte
}

func Proceed() Verdict              { return Verdict{0, nil} }
func Modify(payload []byte) Verdict { return Verdict{1, payload} }
func Halt() Verdict                 { return Verdict{2, nil} }
func Skip(result []byte) Verdict    { return Verdict{3, result} }
func Abort(reason string) Verdict   { return Verdict{4, bytesOf(reason)} }

//go:wasmexport tenterhook:plugin/hook@1.0.0#run
func run(point, pointLength, target, targetLength uint32, tick uint64, payload, payloadLength uint32) unsafe.Pointer {
	verdict := Run(Event{list{point, pointLength}.text(), list{target, targetLength}.text(), tick, list{payload, payloadLength}.bytes()})
	return give(verdict.tag, verdict.value)
}

// end
// if observer
// Observe is the observer. Set it in an init function.
var Observe func(event Event, outcome Outcome)

type Outcome uint32

const (
	Proceeded Outcome = iota
	Skipped
	Aborted
)

//go:wasmexport tenterhook:plugin/observer@1.0.0#observe
func observe(point, pointLength, target, targetLength uint32, tick uint64, payload, payloadLength uint32, outcome Outcome) {
	Observe(Event{list{point, pointLength}.text(), list{target, targetLength}.text(), tick, list{payload, payloadLength}.bytes()}, outcome)
}

// end
// if tool
// Describe and Call are the tool module. Set them in an init function.
var (
	Describe func() []Descriptor
	Call     func(name string, input []byte) ([]byte, error)
)

type Descriptor struct{ Name, Description, InputSchema string }

//go:wasmexport tenterhook:plugin/tool@1.0.0#describe
func describe() unsafe.Pointer {
	tools := Describe()
	fields := make([]list, 0, 3*len(tools)+1)
	kept = []any{tools, fields}
	for _, tool := range tools {
		fields = append(fields, listOf(bytesOf(tool.Name)), listOf(bytesOf(tool.Description)), listOf(bytesOf(tool.InputSchema)))
	}
	returned.list = list{uint32(uintptr(unsafe.Pointer(unsafe.SliceData(fields)))), uint32(len(tools))}
	return unsafe.Pointer(&returned.list)
}

//go:wasmexport tenterhook:plugin/tool@1.0.0#call
func call(name, nameLength, input, inputLength uint32) unsafe.Pointer {
	return giveResult(Call(list{name, nameLength}.text(), list{input, inputLength}.bytes()))
}

// end
// if probe
// Score is the probe. Set it in an init function.
var Score func(tag string, sample []byte) uint8

//go:wasmexport tenterhook:plugin/probe@1.0.0#score
func score(tag, tagLength, sample, sampleLength uint32) uint32 {
	return uint32(Score(list{tag, tagLength}.text(), list{sample, sampleLength}.bytes()))
}

// end
// if lifecycle
// Init and Shutdown are the lifecycle. Set them in an init function.
var (
	Init     func() error
	Shutdown func()
)

//go:wasmexport tenterhook:plugin/lifecycle@1.0.0#init
func initialise() unsafe.Pointer { return giveResult(nil, Init()) }

//go:wasmexport tenterhook:plugin/lifecycle@1.0.0#shutdown
func shutdown() { Shutdown() }

// end
