;; The trivial hook as an Extism plugin. It reads one byte of its input, where it lies, and sets no output.
(module
  (import "extism:host/env" "input_load_u8" (func $load (param i64) (result i32)))
  (memory (export "memory") 1)
  (func (export "run") (result i32)
    (i32.eq (call $load (i64.const 0)) (i32.const 33))))
