"""The headers that people use, in English, German, French and Spanish, and those of cut-list programs."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import combining, normalize

from gpunest.model.units import unit_symbol

_EDGE_WORDS = (
    "edge, edging, edge band, edge banding, band, banding, kante, kantenband, chant, canto, tapacanto"
)
_LENGTHS, _WIDTHS = (
    "l, length, lange, longueur, largo, longitud",
    "w, b, width, breite, largeur, ancho, anchura",
)


def _edge(sides: str, number: int) -> str:
    headers = [f"{word} {side} {number}" for word in _EDGE_WORDS.split(",") for side in sides.split(",")]
    return ",".join([*headers, f"{sides[0]}{number}"])


# For each field, its headers. Those after a semicolon count only where none before it is there.
_SHARED = {
    "file": "file, file name, file path, dxf, dxf file, svg, drawing file, datei, dateiname, fichier, nom du fichier, "
    "archivo, fichero, nombre de archivo; drawing, zeichnung, dessin, dibujo, plano, plan; path, pfad",
    "name": "name, part, part name, label, designation, item name, piece, bezeichnung, benennung, teil, teilename, "
    "bauteil, nom, libelle, nombre, pieza, etiqueta, denominacion, designacion; part no, part number, item, "
    "reference, ref, artikel, teilenummer, referencia; description, beschreibung, descripcion",
    "quantity": "quantity, qty, qnty, quant, count, copies, pcs, pieces, no of parts, no of pieces, "
    "number of parts, number of pieces, "
    "nombre de pieces, "
    "anzahl, anz, menge, stuck, stueck, stuckzahl, stueckzahl, stk, stck, quantite, qte, nb, nbre, cantidad, cant, "
    "ctd, piezas, unidades, uds",
    "material": "material, material name, mat, matl, werkstoff, materialname, matiere, materiau, nom de la matiere, "
    "nom du materiau, nombre del material, fabric, stoff, tissu, tela",
    "grade": "grade, alloy, material grade, material type, gute, legierung, materialtyp, nuance, alliage, "
    "type de matiere, calidad, aleacion, tipo de material",
    "thickness": "thickness raw, dicke roh, epaisseur brute, espesor bruto; thickness, thick, thk, t, dicke, starke, "
    "staerke, blechdicke, materialstarke, materialdicke, material thickness, epaisseur, ep, espesor, grosor",
    "length": "length raw, cutting length, cut length, lange roh, zuschnitt lange, longueur brute, largo bruto; "
    "length, len, l, lange, laenge, longueur, long, largo, longitud; finished length, fertig lange",
    "width": "width raw, cutting width, cut width, breite roh, zuschnitt breite, largeur brute, ancho bruto; "
    "width, w, b, breite, largeur, larg, laize, ancho, anchura; finished width, fertig breite",
    "height": "height, h, hohe, hoehe, hauteur, alto, altura",
    "size": "size, sizes, garment size, dimensions, grosse, groesse, abmessungen, masse, format, taille, talla, "
    "tamano, medidas, dimensiones",
    "units": "units of length, length unit, unit, units, einheit, unite, unidad",
    "grain": "grain, grain direction, maserung, faserrichtung, maserrichtung, fadenlauf, walzrichtung, fil, "
    "sens du fil, droit fil, veta, direccion de la veta, sentido de la veta",
    "enabled": "enabled, active, include, aktiv, actif, activo, habilitado",
    "note": "note, notes, comment, comments, remark, remarks, bemerkung, bemerkungen, notiz, kommentar, hinweis, "
    "remarque, remarques, commentaire, nota, notas, observaciones, comentario; description, beschreibung, descripcion",
}
ORDER = _SHARED | {
    "customer": "customer, customer name, client, kunde, kundenname, auftraggeber, cliente",
    "due": "due, due date, date due, deadline, delivery, delivery date, ship date, required by, termin, liefertermin, "
    "lieferdatum, fallig, faellig, echeance, delai, date de livraison, livraison, fecha de entrega, entrega, "
    "vencimiento, plazo",
    "priority": "priority, prio, prioritat, prioritaet, priorite, prioridad",
    "rotations": "rotations, rotation, drehung, drehungen, rotacion, rotaciones",
    "may_turn": "can rotate, rotate, drehbar, pivoter, girar",
    "mirror": "mirror, spiegeln, miroir, espejo",
    "one_grain": "one grain",
    "banding": f"{_EDGE_WORDS}, edges, kanten, umleimer, chants, cantos",
    "l1": _edge(_LENGTHS, 1) + ", top band",
    "l2": _edge(_LENGTHS, 2) + ", bottom band",
    "w1": _edge(_WIDTHS, 1) + ", left band",
    "w2": _edge(_WIDTHS, 2) + ", right band",
}
STOCK = _SHARED | {
    "quantity": _SHARED["quantity"]
    + ", stock, in stock, on hand, sheets, bestand, lager, en stock, existencias",
    "type": "type, kind, typ, art, tipo",
    "price": "price, cost, unit price, price each, sheet price, preis, kosten, einzelpreis, prix, cout, "
    "prix unitaire, precio, coste, costo, precio unitario",
    "area_price": "",
    "metre_price": "",
    "density": "density, dichte, rohdichte, densite, masse volumique, densidad",
}
FILLERS = {
    "part",
    "parts",
    "item",
    "order",
    "ordered",
    "required",
    "needed",
    "sheet",
    "board",
    "panel",
    "plate",
}
FILLERS |= {"finished", "final", "of", "de", "du", "des", "del", "la"}
# A header that has one of these in it may be meant as that field...
STEMS = {
    "quantity": r"q(t|n|uan)|\bcount|copies|\bpcs|amount|\bsets?\b|anzahl|menge|stue?ck|cantidad|\bnombre de",
    "material": r"materi|matiere|werkstoff|alloy|\bde[ck]or|\bfinish\b|colou?r|farbe|couleur|species|holzart",
    "thickness": r"thick|gauge|\bga\b|dicke|stae?rke|epaiss|espesor|grosor|calibre",
    "length": r"leng[th]|lae?nge|longu|longit|\blargo|\bdim|\bsize\b",
    "width": r"wid[th]|breite|largeur|ancho|depth|tiefe|profond|diamet|durchmesser",
}
# ...unless it has one of these too.
HARMLESS = (
    r"pri[cx]|pre[ic]|cost|kost|cout|weight|gewicht|poids|peso|area|flache|surface|url|descri|beschreib"
)
# These hold whole numbers that are no quantities.
NUMBERING = (
    r"\b(id|pos\w*|line|row|zeile|ligne|linea|order|job|po|sku|code|rev\w*|auftrag\w*|commande|pedido|year)$"
    r"|\w (no|nr|number)$|nummer"
)
# OpenCutList's types of material: those that say no more than that it is a board, and those that are not cut from one.
SHEET_GOODS = {"sheet good", "sheet goods", "plattenwerkstoff", "platte", "panneau", "tablero", "panel"}
HARDWARE = {
    "hardware",
    "edge banding",
    "zubehor",
    "kantenband",
    "accessoire",
    "quincaillerie",
    "chant",
    "herraje",
}
_BRACKETS = r"[(\[]([^)\]]*)[)\]]"
_UNIT = r"""(?:^|[\s_/,])(?:in |en )?(mm|cm|m|in|inch|inches|zoll|ft|feet|")\.?$"""


class Header(NamedTuple):
    words: str  # In lower case, without accents or punctuation.
    bare: str  # The same, without its unit or anything in brackets.
    unit: str | None


def plain(text: str) -> str:
    letters = "".join(char for char in normalize("NFKD", text.casefold()) if not combining(char))
    return " ".join(re.findall(r"[^\W_]+", letters))


@lru_cache(4096)
def parse_header(text: str) -> Header:
    lower, unit = text.casefold().strip("*: "), None
    outside = re.sub(_BRACKETS, " ", lower).strip()
    for piece in (*re.findall(_BRACKETS, lower), outside):
        if match := re.search(_UNIT, piece.strip()):
            unit = unit_symbol("in" if match[1] == "zoll" else match[1])
    return Header(plain(text), plain(re.sub(_UNIT, "", outside)), unit)


class Vocabulary:
    def __init__(self, fields: dict[str, str]) -> None:
        self.fields, self.is_of_orders = tuple(fields), fields is ORDER
        self._meanings: dict[str, list[tuple[str, int]]] = {}
        for field, choices in fields.items():
            for rank, headers in enumerate(choices.split(";")):
                for header in filter(None, headers.replace(" ", "").split(",")):
                    self._meanings.setdefault(header, []).append((field, rank))

    def meanings(self, text: str) -> list[tuple[str, int]]:
        """The fields that a header may be, each with its rank among that field's headers."""
        header = parse_header(text[:200])
        if "price" in self.fields and (rate := self._rate(header)):
            return [(rate, 0)]
        for spelling in (header.words, header.bare):
            if found := self._meanings.get(spelling.replace(" ", "")):
                return found
        core = "".join(word for word in header.bare.split() if word not in FILLERS)
        # "Sheet length" yields to "Length", but no quantity yields to another.
        return [(field, rank + 3 * (field != "quantity")) for field, rank in self._meanings.get(core, [])]

    def _rate(self, header: Header) -> str | None:
        """A price for each square metre or metre. One for any other measure has a field that is refused."""
        first, *others = header.words.split() or [""]
        if ("price", 0) not in self._meanings.get(first, []):
            return None
        if {"m2", "qm", "sqm"} & set(others):
            return "area_price"
        if {"kg", "lb", "t", "ton", "tonne", "ft", "ft2", "sq", "square", "m3", "yd", "yard"} & set(others):
            return "other_price"
        return "metre_price" if {"m", "lfm", "metre", "meter", "metro"} & set(others) else None
