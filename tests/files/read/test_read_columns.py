"""Finding the id, name and PMU columns, and what becomes of the rows."""

import pickle

import pytest

from rdcmccc import InputError, read_sites
from rdcmccc.files.read.site_file import inspect_sites
from tests.files.saving import HEADER, ROWS, as_text, assert_is_sample, notes_of, upload


@pytest.mark.parametrize(
    "titles",
    [
        "Site ID;Site Name;Latitude (deg);Longitude (deg);Has PMU?",
        "SUB_NO;SUB_NAME;LAT_DD;LONG_DD;PMU_INSTALLED",
        "substationid;substationname;lat;lng;haspmu",
        "SITEID;SITENAME;GPSLAT;GPSLON;PMU status",
        "Substation;Name;decimallatitude;Longtitude;PMU count",
        "CODIGO;NOMBRE;COORDY;COORDX;PMU",
        "Asset Ref;Substation;Y;X;Synchrophasor",
        "Code du poste;Nom du poste;Latitude;Longitude;PMU installé",
        "N°;Libellé;Coordonnée Y;Coordonnée X;Synchrophaseur",
        "Identifiant;Poste;lat_wgs84;lon_wgs84;PMU",
        "Código;Nombre de la subestación;Latitud;Longitud;Tiene PMU",
        "Nº;Subestación;Coordenada Norte;Coordenada Este;UMF",
        "COD_SE;DENOMINACION;LATITUD;LONGITUD;SINCROFASOR",
        "cod_subestacao;nom_subestacao;val_latitude;val_longitude;Possui PMU",
        "Sigla;Designação;Latitude;Longitude;PMU",
        "Anlagennummer;Anlagenname;Breitengrad;Längengrad;PMU vorhanden",
        "Standort-ID;Umspannwerk;Geogr. Breite;Geogr. Laenge;Zeigermessgerät",
        "Nr.;Stationsbezeichnung;Nördliche Breite;Östliche Länge;PMU",
        "Codice stazione;Denominazione;Latitudine;Longitudine;PMU",
        "Code;Stationsnaam;Breedtegraad;Lengtegraad;PMU",
        "Kod;Namn;Breddgrad;Längdgrad;PMU",
        "Tunnus;Sähköaseman nimi;Leveysaste;Pituusaste;PMU",
        "Kod stacji;Nazwa stacji;Szerokość geograficzna;Długość geograficzna;PMU",
        "Kód;Název rozvodny;Zeměpisná šířka;Zeměpisná délka;PMU",
        "Azonosító;Alállomás neve;Szélesség;Hosszúság;PMU",
        "Cod;Denumire stație;Latitudine;Longitudine;PMU",
        "ΚΩΔΙΚΟΣ;Όνομα υποσταθμού;Γεωγραφικό πλάτος;Γεωγραφικό μήκος;PMU",
        "TM KODU;TRAFO MERKEZİ ADI;ENLEM;BOYLAM;PMU",
        "Код;Наименование ПС;Широта, град;Долгота, град;СМПР",
        "Ідентифікатор;Назва;Широта;Довгота;PMU",
        "رمز المحطة;اسم المحطة;خط العرض;خط الطول;PMU",
        "کد;نام پست;عرض جغرافیایی;طول جغرافیایی;PMU",
        "कोड;उपकेंद्र का नाम;अक्षांश;देशांतर;PMU",
        "Kode;Nama Gardu Induk;Lintang;Bujur;PMU",
        "Mã;Tên trạm biến áp;Vĩ độ;Kinh độ;PMU",
        "รหัสสถานี;ชื่อสถานีไฟฟ้า;ละติจูด;ลองจิจูด;PMU",
        "变电站编号;变电站名称;纬度（度）;经度（度）;是否有PMU",
        "変電所コード;変電所名;緯度(10進);経度(10進);PMU有無",
        "변전소코드;변전소명;위도;경도;PMU설치",
    ],
)
def test_usual_titles_in_many_languages(titles):
    assert_is_sample(read_sites(upload(as_text([titles.split(";"), *ROWS]))))


@pytest.mark.parametrize(
    ("titles", "name", "encoding"),
    [
        ("Название;Широта;Долгота", "Ока", "cp1251"),
        ("Название;Широта;Долгота", "Ока", "koi8-r"),
        ("名称;緯度;経度", "青葉", "cp932"),
        ("名称;纬度;经度", "东山", "gb18030"),
        ("명칭;위도;경도", "한빛", "cp949"),
        ("Nazwa;Szerokość;Długość", "Łąka", "cp1250"),
    ],
)
def test_titles_show_the_code_page_of_a_short_file(titles, name, encoding):
    assert read_sites(upload(f"{titles}\n{name};50,5;30,5\n".encode(encoding))).ids == (name,)


def test_words_of_other_languages_do_not_take_over_english_titles():
    sites = read_sites(upload("Leak (mA),Ad hoc,Breedte,Lengte,Substation,lat,lon\n3,x,20,30,Elm,52.1,5.1\n"))
    assert (sites[0].id, sites[0].lat, sites[0].lon) == ("Elm", 52.1, 5.1)


def test_titles_of_other_things_are_passed_over():
    decoys = ["OBJECTID", "ZIP code", "Owner name", "id_estado", "No. of feeders", "Long name", "Longitud (km)", "X"]
    rows = [[at, 85000 + at, f"Owner {at}", "AZ", at, "Long", 5.5, "x", *row] for at, row in enumerate(ROWS)]
    assert_is_sample(read_sites(upload(as_text([decoys + HEADER, *rows]))))


def test_values_overrule_a_title():
    rows = [["N" if at % 2 else "S", f"k{at}", f"Site {at}", 40 + at / 100, -100] for at in range(12)]
    found = inspect_sites(upload(as_text([["Code", "GIS_ID", "Name", "lat", "lon"], *rows])))
    assert found.columns["id"] == "GIS_ID"
    assert "'Code' was not taken for the id" in notes_of(found.sites)


def test_a_chosen_id_at_two_positions_names_the_rows_and_can_be_corrected():
    text = "id,name,lat,lon\n1,Alder,33.5,-112.1\n2,Birch,33.6,-112.2\n1,Cedar,33.7,-112.3\n"
    found = inspect_sites(upload(text), columns={"id": "id"})
    assert found.sites is None and found.error.choice == "columns"
    assert "'1' stands at two positions" in str(found.error) and "rows 2 and 4" in str(found.error)
    assert found.header == ("id", "name", "lat", "lon") and found.columns["id"] == "id"
    assert pickle.loads(pickle.dumps(found)).error.choice == "columns"
    assert read_sites(upload(text), columns={"id": ""}).ids == ("Alder", "Birch", "Cedar")


def test_rows_for_each_voltage_are_one_site():
    text = "id,kv,lat,lon,pmu\na,138,33.5,-112.1,no\nb,69,33.5,-112.1,no\na,230,33.500001,-112.1,yes\n"
    sites = read_sites(upload(text))
    assert sites.ids == ("a", "b") and sites["a"].has_pmu and sites.column("kv") == ("138 | 230", "69")
    assert "row 4" in notes_of(sites) and "a with b" in notes_of(sites)


def test_made_ids_do_not_depend_on_the_order_of_rows():
    rows = [["Tap", 33.1, -112], ["Tap", 33.2, -112], ["Alder", 33.3, -112], ["", 33.4, -112]]
    there, back = (read_sites(upload(as_text([["name", "lat", "lon"], *order]))) for order in (rows, rows[::-1]))
    assert there.ids == back.ids[::-1] and len(set(there.ids)) == 4 and "Alder" in there


def test_a_blank_id_is_filled_without_taking_another():
    sites = read_sites(upload("id,name,lat,lon\nA,,33.1,-112\n,A,33.2,-112\nB,,33.3,-112\n"))
    assert len(sites) == 3 and sites["A"].lat == 33.1 and "no id in row 3" in notes_of(sites)


@pytest.mark.parametrize(
    "words",
    ["Yes No", "TRUE FALSE", "1 0", "2.0 0.0", "x -", "Oui Non", "VRAI FAUX", "Sí No", "Sim Não", "JA Nein", "-1 n/a"],
)
def test_pmu_marks(words):
    yes, no = words.split()
    sites = read_sites(upload(f"id,lat,lon,PMU\na,33.1,-112,{yes}\nb,33.2,-112,{no}\nc,33.3,-112,\n"))
    assert [site.has_pmu for site in sites] == [True, False, False] and not sites.notes


def test_an_unclear_pmu_mark_is_listed():
    rows = "\na,33.1,-112,planned\nb,33.2,-112,\n"
    sites = read_sites(upload("id,lat,lon,PMU" + rows))
    assert not sites["a"].has_pmu and "'planned' is neither yes nor no" in notes_of(sites)
    assert [site.has_pmu for site in read_sites(upload("id,lat,lon,PMU model" + rows))] == [True, False]


def test_each_column_can_be_chosen():
    text = "Register\n" + as_text([["a", "b", "c", "d", "e"], *ROWS])
    columns = dict(zip(HEADER, "ABCDE", strict=True))
    assert_is_sample(read_sites(upload(text), columns=columns))
    assert not any(site.has_pmu for site in read_sites(upload(as_text()), columns={"pmu": ""}))
    with pytest.raises(InputError, match="no column 'f'; its columns are: a, b"):
        read_sites(upload(text), columns=columns | {"lat": "f"})
    with pytest.raises(InputError, match="not for 'latitude'"):
        read_sites(upload(text), columns={"latitude": "c"})


def test_cells_are_kept_for_filtering():
    sites = read_sites(upload("id,State,lat,lon,State\n1,AZ,33.5,-112.1,old\n2,NM,35.1,-106.6,new\n"))
    assert sites.where("state", "nm").ids == ("2",) and len(set(sites.columns)) == 5


def test_of_two_pairs_of_coordinates_the_sites_own_is_read():
    sites = read_sites(upload("name,City lat,City lon,Site lat,Site lon\nA,33.4,-112,33.5,-112.1\n"))
    assert (sites[0].lat, sites[0].lon) == (33.5, -112.1) and "differs from 'City lat'" in notes_of(sites)


@pytest.mark.parametrize("title", ["No PMU", "Distance to PMU (km)", "PMU cost"])
def test_a_column_about_pmus_need_not_mark_them(title):
    assert not read_sites(upload(f"lat,lon,{title}\n33.5,-112,1\n"))[0].has_pmu


def test_a_second_table_is_not_read_under_the_first_header():
    with pytest.raises(InputError, match="row 4 starts a second table"):
        read_sites(upload("id,lat,lon\n1,48.8,2.3\n\nid,lon,lat\n2,4.8,45.7\n"))
