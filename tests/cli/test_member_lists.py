"""Reading lists of members. Nothing is contacted."""

import openpyxl
import pytest

from broker.cli.member_lists import read_list
from broker.settings.files import SettingsError

ALDER = {"name": "Alder", "url": "alder.example.org:2100/books"}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "list").write_bytes(text.encode(encoding))
        return read_list(tmp_path / "list")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Name,Address\nAlder,alder.example.org:2100/books",
        "Our members, 2026;;;\r\n;;;\r\nDatenbank;PORT ;Z39.50 Host;Bibliothek\r\n"
        "books;2.100;alder.example.org;Alder\r\n",
        'sep=|\rLibrary|Server|Port|DB|Login\r"Alder"| alder.example.org |2100.0|books|n/a\r||||\r',
        "#\tName\tHost\tPort\tDatabase\n1\tAlder\talder.example.org:2100/books\t２１００\tbooks",
        "ID,Name,Address (Z39.50)\n# gone,Birch,birch.example.org\n1,Alder,alder.example.org:2100/books",
        "alder.example.org:2100/books;Alder",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_list_as_people_save_it(read, text, encoding):
    assert [(each.keys, each.id, each.problem) for each in read(text, encoding).entries] == [(ALDER, "", "")]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Bibliothèque du Bouleau"),
        ("cp1250", "Győri Könyvtár"),
        ("cp1251", "Городская библиотека"),
        ("cp1256", "كتابخانه ملي"),
        ("cp950", "國家圖書館"),
        ("cp932", "国立国会図書館"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(read, encoding, name):
    found = read(f"Name;Host\n{name};example.org", encoding)
    assert (found.entries[0].keys["name"], "--encoding" in found.remarks[0]) == (name, True)


def test_the_code_page_can_be_given(read, tmp_path):
    read("Name;Host\nMěstská;example.org", "cp852")
    assert read_list(tmp_path / "list", "cp852").entries[0].keys["name"] == "Městská"


def test_beside_a_host_an_address_is_the_street_and_a_url_the_home_page(read):
    found = read(
        "Name,Address,URL,Host,Database,ILS,Email,Groups,Active,Notes,term_charset\n"
        "Alder,1 High St,www.example.org,z.example.org,a; b,Koha 22.11,ask us,Law & Arts; north,no,x,marc-8"
    )
    assert found.entries[0].keys == {
        "name": "Alder",
        "url": "z.example.org/a+b",
        "postal_address": "1 High St",
        "home_page": "https://www.example.org",
        "system": "koha",
        "groups": ["law-arts", "north"],
        "enabled": False,
        "term_charset": "marc-8",
    }
    assert '"email" must be' in found.entries[0].remarks[0]
    assert found.remarks == ["These columns are not known, and were not used: Notes."]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Alder, Main,example.org,210,books", "more cells than the header"),
        ("Alder,example.org,two,books", 'the port "two"'),
        ("Alder,example.org:210,2100,books", "has port 210"),
        ("Alder,example.org/law,210,books", 'the database "law"'),
    ],
)
def test_a_bad_row_is_named_and_spares_the_next(read, row, cause):
    bad, good = read(f"Name,Host,Port,Database\n{row}\nAlder,alder.example.org,2100,books").entries
    assert (bad.place, cause in bad.problem, good.keys) == ("line 2", True, ALDER)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Host\n", "lists no members"),
        ("Alder,example.org,210,books", "no row names the columns"),
        ('Name,Host\n"Alder,a.example.org\nBirch,b.example.org', "line 2: a quotation mark is not closed"),
        ("<html><table/></html>", "neither Pazpar2"),
        ("<settings><set></settings>", "not well-formed"),
        ('<service><settings src="gone.xml"/></service>', "gone.xml is not there"),
        ("PK\x03\x04 cut short", "not readable as xlsx"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(read, text, cause):
    with pytest.raises(SettingsError, match=cause):
        read(text)


def test_a_workbook_with_a_cover_numbers_links_and_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Members of the consortium"])
    sheet = book.create_sheet()
    sheet.append(["Name", "Host", "Port", "Database", "User", "Password", "Catalogue"])
    sheet.append(["Alder", "alder.example.org", 2100.0, "books", "ann", 42, "open"])
    sheet.append(["Law", None, 2100, "law"])
    sheet["F2"].number_format, sheet["G2"].hyperlink = "0000", "https://alder.example.org/"
    sheet.merge_cells("B2:B3")
    book.save(tmp_path / "list.xlsx")
    assert [each.keys for each in read_list(tmp_path / "list.xlsx").entries] == [
        ALDER | {"user": "ann", "password": "0042", "home_page": "https://alder.example.org/"},
        {"name": "Law", "url": "alder.example.org:2100/law"},
    ]


def test_pazpar2s_settings_with_wildcards_precedence_and_included_files(read, tmp_path):
    (tmp_path / "settings").mkdir()
    (tmp_path / "settings/members.xml").write_text(
        """<settings name="pz:name">
        <set target="a.example.org:210/books" value="Alder" precedence="1"/>
        <set target="a.example.org:210/books" value="Old"/>
        <set target="a.example.org:210/books" name="pz:pqf_prefix" value="@and @attr 1=1044 main"/>
        <set target="a.example.org:210/*" name="pz:authentication" value="ann staff a/b"/>
        <set target="birch" name="pz:url" value="b.example.org/sru"/>
        <set target="birch" name="pz:sru" value="get"/>
        <set target="birch" name="pz:allow" value="0"/>
        <set target="c.example.org/solr" name="pz:sru" value="solr"/>
        <set target="*" name="pz:authentication" value="guest/x"/></settings>"""
    )
    alder, birch, solr = read(
        '<pazpar2 xmlns="http://www.indexdata.com/pazpar2/1.0"><server><include src="list"/>'
        '<service><settings src="settings"/></service></server></pazpar2>'
    ).entries
    assert alder.keys == {
        "url": "a.example.org:210/books",
        "name": "Alder",
        "filter": "@attr 1=1044 main",
        "user": "ann",
        "login_group": "staff",
        "password": "a/b",
    }
    assert birch.keys == {
        "url": "http://b.example.org/sru",
        "user": "guest",
        "password": "x",
        "enabled": False,
    }
    assert (birch.id, "not a Z39.50 or SRU server" in solr.problem) == ("birch", True)
    assert read_list(tmp_path / "settings").entries == [alder, birch, solr]


def test_metaproxys_virtual_databases_become_ids_and_groups(read):
    found = read(
        """<metaproxy xmlns="http://indexdata.com/metaproxy"><routes><route>
        <filter type="virt_db">
          <virtual><database>Alder</database><target>a.example.org/books</target></virtual>
          <virtual><database>all</database>
            <target>a.example.org/books</target><target>b.example.org</target></virtual>
          <virtual><database>Default</database><target>a.example.org/books</target></virtual>
          <virtual><database>*</database><target>c.example.org</target></virtual>
        </filter>
        <filter type="multi"><target auth="ann/x">b.example.org*</target></filter>
        <filter type="zoom"><torus><records>
          <record><udb>fir</udb><zurl>f.example.org/db</zurl><sru>get</sru></record>
        </records></torus></filter></route></routes></metaproxy>"""
    )
    assert [(each.id, each.keys) for each in found.entries] == [
        ("alder", {"url": "a.example.org/books", "groups": ["all"]}),
        ("", {"url": "b.example.org/all", "groups": ["all"], "user": "ann", "password": "x"}),
        ("fir", {"url": "http://f.example.org/db"}),
    ]
    assert "add its databases by name" in found.remarks[0]
