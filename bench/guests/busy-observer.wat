;; An observer that hashes its payload 64 times over, some 200,000 fuel for 256 bytes.
(module
  (memory (export "memory") 1)
  (global $heap (mut i32) (i32.const 1024))
  (func (export "cabi_realloc") (param i32 i32 i32) (param $size i32) (result i32)
    (global.get $heap)
    (global.set $heap (i32.add (global.get $heap) (local.get $size))))
  (func (export "tenterhook:plugin/observer@1.0.0#observe")
    (param i32 i32 i32 i32 i64) (param $payload i32) (param $length i32) (param i32)
    (local $step i32) (local $hash i32)
    (local.set $step (i32.mul (local.get $length) (i32.const 64)))
    (loop $mix
      (local.set $hash (i32.mul (i32.const 16777619) (i32.xor (local.get $hash)
        (i32.load8_u (i32.add (local.get $payload) (i32.and (local.get $step) (i32.const 255)))))))
      (br_if $mix (local.tee $step (i32.sub (local.get $step) (i32.const 1)))))
    (i32.store (i32.const 16) (local.get $hash))
    (global.set $heap (i32.const 1024))))
