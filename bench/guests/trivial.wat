;; A hook that does next to nothing, so that what is measured is the call. It aborts if the payload begins with "!",
;; and asks the host one question for each unit of its first byte below 32.
(module
  (import "tenterhook:plugin/context@1.0.0" "depth" (func $depth (result i32)))
  (memory (export "memory") 300)
  (global $heap (mut i32) (i32.const 1024))
  (func (export "cabi_realloc") (param i32 i32 i32) (param $size i32) (result i32)
    (global.get $heap)
    (global.set $heap (i32.add (global.get $heap) (local.get $size))))
  (func (export "tenterhook:plugin/hook@1.0.0#run")
    (param i32 i32 i32 i32 i64) (param $payload i32) (param $length i32) (result i32)
    (local $first i32)
    (local.set $first (i32.load8_u (local.get $payload)))
    (i32.store8 (i32.const 16) (select (i32.const 4) (i32.const 0) (i32.eq (local.get $first) (i32.const 33))))
    (if (i32.lt_u (i32.sub (local.get $first) (i32.const 1)) (i32.const 31))
      (then (loop $ask
        (drop (call $depth))
        (br_if $ask (local.tee $first (i32.sub (local.get $first) (i32.const 1)))))))
    (global.set $heap (i32.const 1024))
    (i32.const 16)))
