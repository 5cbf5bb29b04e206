; As much of CPSA's language as fits in a few lines, for the fuzzer to damage.
(herald "features" (bound 6) (limit 100))
(defmacro (signed m a) (enc m (privk "sig" a)))
(defmacro (both x y) (^ x y))
(defprotocol features basic
  (defrole client
    (vars (a b name) (n text) (k skey) (x mesg) (link chan))
    (trace (send link (pair a n)) (recv (cat x (signed (digest (both n a)) b))) (send (enc k x (ltk a b))))
    (uniq-orig n) (uniq-gen k) (conf link) (facts (neq a b)))
  (defrole server
    (vars (a b name) (n text) (d data) (t token) (link chan))
    (trace (recv link (pair a n)) (send (cat (hash d t) (signed (digest n a) b))))
    (pen-non-orig d) (auth link) (priority (0 4)) (guar (1 (fact served a))))
  (defrule served-are-safe
    (forall ((a name)) (implies (fact served a) (non (privk a)))))
  (lang (pair (tuple 2)) (digest hash) (token atom)))
(defskeleton features
  (vars (b name) (k skey))
  (defstrand client 3 (b b) (k k))
  (deflistener k)
  (precedes ((0 2) (1 0)))
  (non-orig (privk "sig" b)))
(defgoal features
  (forall ((z strd) (b name) (n text))
    (implies
      (and (p "client" z 2) (p "client" "b" z b) (p "client" "n" z n) (non (privk "sig" b)) (uniq-at n z 0))
      (exists ((y strd)) (and (p "server" y 2) (p "server" "b" y b) (prec y 1 z 1))))))
