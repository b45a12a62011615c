;; The trivial hook as an Extism plugin. It sets no output.
(module
  (import "extism:host/env" "input_length" (func $length (result i64)))
  (import "extism:host/env" "input_load_u8" (func $byte (param i64) (result i32)))
  (import "extism:host/env" "input_load_u64" (func $word (param i64) (result i64)))
  (memory (export "memory") 1)
  ;; The same work as ours: the payload ends up in the guest's memory. Extism's kits fetch it eight bytes at a time.
  (func (export "run") (result i32) (local $at i64) (local $end i64)
    (local.set $end (call $length))
    (loop $copy
      (i64.store (i32.wrap_i64 (local.get $at)) (call $word (local.get $at)))
      (br_if $copy (i64.lt_u (local.tee $at (i64.add (local.get $at) (i64.const 8))) (local.get $end))))
    (i32.eq (i32.load8_u (i32.const 0)) (i32.const 33)))
  ;; Extism at its best: a guest that looks at one byte, and leaves the rest with the host.
  (func (export "peek") (result i32)
    (i32.eq (call $byte (i64.const 0)) (i32.const 33))))
