package tenterhook

import (
	"bytes"
	"unsafe"
)

// A string or a list, as the component model's canonical ABI lays it out.
type list struct{ pointer, length uint32 }

// An option, a result or a variant that holds a list.
type tagged struct {
	tag uint8
	list
}

// What the last export returned. The host reads it after the call, so it must stay reachable.
var (
	returned tagged
	kept     any
)

// The host may not be called while it asks for memory, and Go's allocator can start a collection, which reads the
// clock. So the host writes to an inbox outside the heap, and each value is copied from there.
var inbox struct{ start, size, used uintptr }

//go:linkname sbrk runtime.sbrk
func sbrk(size uintptr) unsafe.Pointer

//go:wasmexport cabi_realloc
//go:nosplit
func realloc(old, oldSize, align, size uintptr) uintptr {
	if size <= oldSize {
		return old
	}
	inbox.used = (inbox.used + align - 1) &^ (align - 1)
	if inbox.used+size > inbox.size {
		inbox.size = (max(2*inbox.size, inbox.used+size) + 0xffff) &^ 0xffff
		inbox.start, inbox.used = uintptr(sbrk(inbox.size)), 0
	}
	fresh := inbox.start + inbox.used
	inbox.used += size
	copy(list{uint32(fresh), uint32(size)}.view(), list{uint32(old), uint32(oldSize)}.view())
	return fresh
}

// The preview 1 adapter asks for its stack and its state while Go's runtime is still starting, and keeps them.
//
//go:wasmexport cabi_realloc_adapter
//go:nosplit
func reallocForAdapter(_, _, _, size uintptr) uintptr {
	return uintptr(sbrk(size))
}

func (l list) view() []byte {
	if l.length == 0 {
		return []byte{}
	}
	return unsafe.Slice((*byte)(unsafe.Add(nil, l.pointer)), l.length)
}

// bytes and text take a value from the inbox. Nothing that runs meanwhile writes there.
func (l list) bytes() []byte {
	inbox.used = 0
	return bytes.Clone(l.view())
}

func (l list) text() string {
	inbox.used = 0
	return string(l.view())
}

func pointerTo(data []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(data)) }

func bytesOf(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }

func listOf(data []byte) list { return list{uint32(uintptr(pointerTo(data))), uint32(len(data))} }

func give(tag uint8, data []byte) unsafe.Pointer {
	kept, returned = data, tagged{tag, listOf(data)}
	return unsafe.Pointer(&returned)
}

func giveResult(data []byte, err error) unsafe.Pointer {
	if err != nil {
		return give(1, bytesOf(err.Error()))
	}
	return give(0, data)
}
